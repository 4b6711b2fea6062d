export { BackendsPage as default } from "@/components/backends/backends-page";

export const metadata = { title: "Backends" };
