export { InstancePage as default } from "@/components/operations/remote-instances/instance-page";

export const metadata = { title: "Instance" };
