const SECURITY_HEADERS = {
  "Content-Security-Policy": "frame-ancestors 'none'; object-src 'none'; base-uri 'none'; form-action 'self'",
  "Referrer-Policy": "same-origin",
  "X-Content-Type-Options": "nosniff",
};

/** @type {import("next").NextConfig} */
export default {
  agentRules: false,
  devIndicators: false,
  poweredByHeader: false,
  images: { unoptimized: true },
  // The API takes a trailing slash as it is, and a redirect would lose a request's body.
  skipTrailingSlashRedirect: true,
  // `npm run check` checks the types, so a first start need not wait for that.
  typescript: { ignoreBuildErrors: true },
  redirects: () => [{ source: "/", destination: "/console", permanent: false }],
  headers: () => [
    { source: "/console/:path*", headers: Object.entries(SECURITY_HEADERS).map(([key, value]) => ({ key, value })) },
  ],
};
