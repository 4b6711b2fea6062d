export { InstancesPage as default } from "@/components/operations/remote-instances/instances-page";

export const metadata = { title: "Instances" };
