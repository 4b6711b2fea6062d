import type { Item } from "@/components/api/client";
import { Form, FormError, Submit } from "@/components/ui/form";
import { startProviderSession } from "./start-session";

interface Props {
  options: Item<"GET /auth/sign-in-options">;
  /** Where to land afterwards. */
  next: string;
}

export function ProviderButtons({ options: { providers, allowPasswords }, next }: Props) {
  if (providers.length === 0) return null;
  return (
    <div className="grid grid-cols-1 gap-2">
      {providers.map(({ id, label }) => (
        <Form key={id} onSubmit={() => startProviderSession(id, next)} className="grid grid-cols-1 gap-2">
          <Submit variant={allowPasswords ? "secondary" : "primary"} className="h-9">
            <span className="truncate">Continue with {label}</span>
          </Submit>
          <FormError />
        </Form>
      ))}
      {allowPasswords && <p className="mt-2 text-center text-xs text-muted">or with a password</p>}
    </div>
  );
}
