/** The content security policy needs a nonce, and so is set in proxy.ts. */
const SECURITY_HEADERS = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Permissions-Policy": "camera=(), geolocation=(), microphone=()",
  "Referrer-Policy": "same-origin",
  "X-Content-Type-Options": "nosniff",
};

/** @type {import("next").NextConfig} */
export default {
  agentRules: false,
  devIndicators: false,
  poweredByHeader: false,
  typedRoutes: true,
  experimental: {
    // A page's code is loaded when somebody opens it.
    preloadEntriesOnStart: false,
    // Pages are rendered for each request only for the nonce. They hold no data, so the browser may keep them.
    staleTimes: { dynamic: 300 },
  },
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
