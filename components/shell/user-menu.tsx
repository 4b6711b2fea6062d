import { Check, LogOut, Monitor, Moon, Sun, UserRound } from "lucide-react";
import { signOut } from "next-auth/react";
import { useRouter } from "next/navigation";
import { useTheme } from "next-themes";
import { enterOrg } from "@/components/api/tenant";
import { useSession } from "@/components/shared/session";
import { Menu, MenuItem, MenuSeparator } from "@/components/ui/menu";
import { askToLeave, PAGE } from "@/components/ui/unsaved";

const THEMES = [
  { name: "system", label: "System theme", icon: Monitor },
  { name: "light", label: "Light", icon: Sun },
  { name: "dark", label: "Dark", icon: Moon },
];

async function leave(): Promise<void> {
  await signOut({ redirect: false });
  enterOrg("", "/console/sign-in");
}

export function UserMenu() {
  const { name, email } = useSession().me.identity;
  const router = useRouter();
  const { theme, setTheme } = useTheme();
  const trigger = (
    <button className="flex w-full items-center gap-2 rounded-md p-1.5 text-left hover:bg-raised">
      <span
        aria-hidden
        className="grid size-7 shrink-0 place-items-center rounded-full bg-accent-soft text-xs font-semibold text-accent uppercase"
      >
        {Array.from(name)[0]}
      </span>
      <span className="min-w-0">
        <span className="block truncate font-medium">{name}</span>
        <span className="block truncate text-xs text-muted">{email}</span>
      </span>
    </button>
  );
  return (
    <Menu trigger={trigger}>
      {THEMES.map(({ name, label, icon: Icon }) => (
        <MenuItem key={name} onSelect={() => setTheme(name)}>
          <Icon /> {label} {theme === name && <Check className="ml-auto" />}
        </MenuItem>
      ))}
      <MenuSeparator />
      <MenuItem onSelect={() => askToLeave(PAGE, () => router.push("/console/account"))}>
        <UserRound /> Your account
      </MenuItem>
      <MenuItem onSelect={() => askToLeave(PAGE, () => void leave())}>
        <LogOut /> Sign out
      </MenuItem>
    </Menu>
  );
}
