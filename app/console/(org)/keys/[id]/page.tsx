export { KeyPage as default } from "@/components/agents/keys/key-page";

export const metadata = { title: "Key" };
