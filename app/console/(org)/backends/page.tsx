export { BackendsPage as default } from "@/components/models/backends/backends-page";

export const metadata = { title: "Backends" };
