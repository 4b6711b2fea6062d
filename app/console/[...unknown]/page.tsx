import { notFound } from "next/navigation";

/** Without this, the API's catch-all would answer a mistyped console address with JSON. */
export default function UnknownPage(): never {
  notFound();
}
