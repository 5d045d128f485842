FROM node:26-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc tsconfig.json build.js build-embedded.js ./
RUN npm ci --ignore-scripts
COPY src src
COPY routes routes
COPY cli cli
RUN npm run build && npm prune --omit=dev --ignore-scripts && mkdir warc data

FROM node:26-slim AS service
WORKDIR /app
ENV NODE_ENV=production HOST=0.0.0.0 PORT=3000 ABSOLUTIZE_DATA_DIR=/app/data
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build --chown=node /app/warc warc
COPY --from=build --chown=node /app/data data
USER node
EXPOSE 3000
HEALTHCHECK --interval=10s --timeout=3s CMD ["node", "-e", "fetch('http://127.0.0.1:' + process.env.PORT + '/healthz').then((r) => process.exit(r.ok ? 0 : 1), () => process.exit(1))"]
CMD ["node", "dist/cli/main.js", "serve"]

# docker build --target browser: the same with Chromium, for the option render.
FROM service AS browser
USER root
RUN apt-get update && apt-get install -y --no-install-recommends chromium fonts-liberation tini && rm -rf /var/lib/apt/lists/*
ENV ABSOLUTIZE_BROWSER=/usr/bin/chromium
USER node
# Node as process 1 would never reap the processes that a browser leaves.
ENTRYPOINT ["tini", "--"]
CMD ["node", "dist/cli/main.js", "serve"]

FROM service
