import type { ReactNode } from "react";
import type { Components } from "react-markdown";
import { OutsideLink } from "../outside-link";

/** Only a whole web address is followed. A relative one would lead into the console. */
function readAddress(href: unknown): URL | undefined {
  return typeof href === "string" && /^https?:\/\//i.test(href) && URL.canParse(href) ? new URL(href) : undefined;
}

/** A model chooses a link's words, so the host that it leads to stands beside them. */
function Address({ href, children }: { href: unknown; children: ReactNode }) {
  const url = readAddress(href);
  if (!url) {
    const written = typeof href === "string" ? href.replace(/^mailto:/, "") : "";
    return (
      <>
        {children}
        {written !== "" && written !== children && <span className="text-muted"> ({written})</span>}
      </>
    );
  }
  const saysHost = typeof children === "string" && `${children}/`.startsWith(`${url.origin}/`);
  return (
    <OutsideLink href={url.href}>
      <bdi className="underline">{children}</bdi>
      {!saysHost && <span className="font-normal text-muted"> ({url.host})</span>}
    </OutsideLink>
  );
}

/** An answer's headings are not part of the page's outline. */
const heading = (className: string) =>
  function Heading({ children }: { children?: ReactNode }) {
    return <p className={className}>{children}</p>;
  };
const MinorHeading = heading("font-semibold");
const MajorHeading = heading("text-base font-semibold");

export const ELEMENTS: Components = {
  a: ({ href, children }) => <Address href={href}>{children}</Address>,
  // Loading an image would send its address, and whatever the model put in it, to another server.
  img: ({ src, alt }) => <Address href={src}>{alt ? `Image: ${alt}` : "Image"}</Address>,
  h1: MajorHeading,
  h2: MajorHeading,
  h3: MinorHeading,
  h4: MinorHeading,
  h5: MinorHeading,
  h6: MinorHeading,
  input: ({ checked }) => (
    <input type="checkbox" disabled checked={checked} aria-label={checked ? "Done" : "Not done"} />
  ),
  table: ({ children }) => (
    <div role="group" aria-label="Table" tabIndex={0} className="overflow-x-auto">
      <table>{children}</table>
    </div>
  ),
  th: ({ children, style }) => (children ? <th style={style}>{children}</th> : <td />),
};
