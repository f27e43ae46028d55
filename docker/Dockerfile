# Build from the project's root: docker build -f docker/Dockerfile -t tributary .
FROM node:22.20.0-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
# From Node 22 on, the hub uses a SQLite driver that comes compiled.
RUN npm ci --ignore-scripts
COPY nest-cli.json tsconfig.json ./
COPY scripts scripts
COPY apps apps
COPY libs libs
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:22.20.0-bookworm-slim
ENV NODE_ENV=production
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY docker/healthcheck.mjs ./
RUN chmod +x dist/apps/hub/src/main.js \
  && ln -s /app/dist/apps/hub/src/main.js /usr/local/bin/tributary \
  && install -d -o node -g node /etc/tributary /var/lib/tributary
# The CLI finds tributary.yaml here.
WORKDIR /etc/tributary
# By number, so that Kubernetes can verify runAsNonRoot. It is the image's `node` user.
USER 1000:1000
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["node", "/app/healthcheck.mjs"]
ENTRYPOINT ["tributary"]
CMD ["serve"]
