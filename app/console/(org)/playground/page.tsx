export { PlaygroundPage as default } from "@/components/playground/playground-page";

export const metadata = { title: "Playground" };
