export { TargetsLayout as default } from "@/components/operations/remote-instances/targets-layout";
