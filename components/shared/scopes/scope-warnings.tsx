import { Notice } from "@/components/ui/badge";
import { useWarnings } from "../use-warnings";

interface Props {
  scopes: readonly string[];
  /** The agent that the scopes are for, which issuing a key may be about to create. */
  except?: string | undefined;
  onReplace: (scope: string, suggestion: string) => void;
}

/** Of scopes that name an agent, a team, a workflow or a tool that does not exist. */
export function ScopeWarnings({ scopes, except, onReplace }: Props) {
  const naming = scopes.filter((scope) => /^!?(tool:[^*]|(agents|teams|workflows):[^:*]+:)/.test(scope));
  const asked = naming.filter((scope) => !scope.startsWith(`agents:${except}:`));
  const { of, warnings = [] } = useWarnings({ scopes: asked }) ?? {};
  return warnings.map(({ path, message, suggestion }) => {
    const scope = of?.scopes[Number(path.split(".")[1])];
    if (scope === undefined || !asked.includes(scope)) return null;
    return (
      <Notice key={scope} tone="warn">
        {message}{" "}
        {suggestion !== null && (
          <button
            type="button"
            aria-label={`Use ${suggestion}`}
            className="font-medium underline"
            onClick={() => onReplace(scope, suggestion)}
          >
            Use it
          </button>
        )}
      </Notice>
    );
  });
}
