# Debian, not Alpine: Temporal's SDK ships its native code for glibc only.
FROM node:24-bookworm-slim AS build
WORKDIR /opt/atlas
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:24-bookworm-slim
# Temporal's SDK checks a TLS server, such as Temporal Cloud, against the system's certificates.
RUN apt-get update && apt-get install --yes --no-install-recommends ca-certificates && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/atlas /opt/atlas
RUN ln -s /opt/atlas/dist/src/cli/main.js /usr/local/bin/atlas && install -d -o node -g node /work /cache
USER node
WORKDIR /work
ENV ATLAS_CACHE=/cache
ENTRYPOINT ["atlas"]
CMD ["worker", "--log-format", "json"]
