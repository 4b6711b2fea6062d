export { NotFoundPage as default } from "@/components/entry/not-found-page";
