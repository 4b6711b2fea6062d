export { KeyPage as default } from "@/components/keys/key-page";

export const metadata = { title: "Key" };
