export { InstancesPage as default } from "@/components/instances/instances-page";

export const metadata = { title: "Instances" };
