export function Logo() {
  return <img src="/icon.svg" alt="" width={24} height={24} className="shrink-0" />;
}
