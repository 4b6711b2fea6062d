export { KeysPage as default } from "@/components/agents/keys/keys-page";

export const metadata = { title: "Keys" };
