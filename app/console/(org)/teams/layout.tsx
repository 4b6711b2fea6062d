export { TargetsLayout as default } from "@/components/remote/targets-layout";
