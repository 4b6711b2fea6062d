ARG NODE_IMAGE=node:20-bookworm-slim

FROM ${NODE_IMAGE} AS build
WORKDIR /source
COPY . .
# Packing installs and builds, and takes only the files that a server needs.
RUN mkdir /app && tar -xzf "$(npm pack --silent)" -C /app --strip-components=1 && cp package-lock.json /app
WORKDIR /app
RUN npm ci --omit=dev --ignore-scripts --no-audit --no-fund

FROM ${NODE_IMAGE}
ENV NODE_ENV=production HOST=0.0.0.0 PORT=3000 AMBIT_DATA_DIR=/data
COPY --from=build --chown=node:node /app /app
RUN ln -s /app/bin/ambit.js /usr/local/bin/ambit && install -d -o node -g node /data
# The base image's `node`, by number, so that Kubernetes can tell that it is not root.
USER 1000:1000
WORKDIR /data
EXPOSE 3000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT}/ready`).then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["ambit"]
CMD ["serve"]
