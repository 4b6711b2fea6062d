import { NextResponse, type NextRequest } from "next/server";

function policyFor(nonce: string): string {
  // React's development build uses eval for its stack traces.
  const inDevelopment = process.env.NODE_ENV === "development" ? " 'unsafe-eval'" : "";
  return [
    "default-src 'self'",
    `script-src 'nonce-${nonce}' 'strict-dynamic'${inDevelopment}`,
    // Dialogs, toasts and charts write styles of their own, and a style attribute cannot carry a nonce.
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self' data:",
    "object-src 'none'",
    "base-uri 'none'",
    "form-action 'self'",
    "frame-ancestors 'none'",
  ].join("; ");
}

/** Gives each console page its content security policy, and decides nothing. Next.js reads the nonce from the request's copy. */
export function proxy(request: NextRequest): NextResponse {
  const nonce = btoa(crypto.randomUUID());
  const policy = policyFor(nonce);
  const headers = new Headers(request.headers);
  headers.set("content-security-policy", policy);
  headers.set("x-nonce", nonce);
  return NextResponse.next({ request: { headers }, headers: { "content-security-policy": policy } });
}

export const config = { matcher: "/console/:path*" };
