export { PlaygroundPage as default } from "@/components/runs/playground/playground-page";

export const metadata = { title: "Playground" };
