import clsx from "clsx";
import { Plus } from "lucide-react";
import type { Route } from "next";
import Link from "next/link";
import type { ComponentProps } from "react";
import { Hint } from "./hint";

const VARIANTS = {
  primary: "border-accent bg-accent text-on-accent hover:brightness-110",
  secondary: "border-edge bg-surface hover:bg-raised",
  quiet: "border-transparent text-muted hover:bg-raised hover:text-ink",
  danger: "border-edge bg-surface text-bad hover:bg-bad-soft",
};

const SHAPE =
  "inline-flex h-8 shrink-0 items-center justify-center gap-1.5 rounded-md border px-2.5 font-medium whitespace-nowrap";

export interface ButtonProps extends ComponentProps<"button"> {
  variant?: keyof typeof VARIANTS;
  /** Why it cannot be used. It stays focusable, so that the reason can be read by keyboard too. */
  blocked?: string | undefined;
}

export function Button({ variant = "secondary", blocked, className, onClick, type = "button", ...props }: ButtonProps) {
  return (
    <Hint text={blocked}>
      <button
        {...props}
        type={blocked ? "button" : type}
        aria-disabled={blocked ? true : undefined}
        aria-description={blocked}
        onClick={blocked ? undefined : onClick}
        className={clsx(
          SHAPE,
          "disabled:opacity-60 aria-disabled:cursor-not-allowed aria-disabled:opacity-50",
          VARIANTS[variant],
          className,
        )}
      />
    </Hint>
  );
}

export function AddButton({ children, ...props }: ButtonProps) {
  return (
    <Button variant="primary" {...props}>
      <Plus /> {children}
    </Button>
  );
}

export function LinkButton<Path extends string>({
  href,
  variant = "secondary",
  blocked,
  children,
}: { href: Route<Path> } & Pick<ButtonProps, "variant" | "blocked" | "children">) {
  if (blocked) return <Button {...{ variant, blocked }}>{children}</Button>;
  return (
    <Link href={href} className={clsx(SHAPE, VARIANTS[variant])}>
      {children}
    </Link>
  );
}
