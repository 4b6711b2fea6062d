export { InstancePage as default } from "@/components/instances/instance-page";

export const metadata = { title: "Instance" };
