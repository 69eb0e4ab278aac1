# From the root of the repository: docker build -f deploy/Dockerfile -t mcptt:0.1.0 .
FROM node:24.21.0-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc tsconfig.json tsconfig.base.json ./
COPY bin bin
COPY scripts/bundle.js scripts/build-console.js scripts/
COPY libs libs
COPY services services
COPY tools tools
RUN npm ci --ignore-scripts
RUN npm run build
RUN npm ci --ignore-scripts --omit=dev
# npm keeps the compiler as an optional peer of @nestjs/swagger, which needs it only in a build.
RUN rm -rf node_modules/typescript node_modules/.bin/tsc node_modules/.bin/tsserver
RUN rm -r libs/*/src services/*/src tools/*/src && ln -s mcptt.js bin/mcptt

FROM node:24.21.0-bookworm-slim
ENV NODE_ENV=production PATH=/app/bin:$PATH
# The AMR-WB encoder, which media-edge needs to transcode and the command line to talk.
RUN apt-get update && apt-get install -y --no-install-recommends libvo-amrwbenc0 && rm -rf /var/lib/apt/lists/*
# A volume takes its owner from the folder that it covers. Compose keeps its secrets in this one.
RUN install -d -o node -g node /secrets
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/package.json ./
COPY --from=build /app/bin bin
COPY --from=build /app/libs libs
COPY --from=build /app/services services
COPY --from=build /app/tools tools
USER 1000:1000
# The argument names a service, such as sip-edge. Nothing writes to the image, so it can be mounted read-only.
# V8's default young generation alone would add 150 MB to a busy service.
ENTRYPOINT ["node", "--max-semi-space-size=8", "/app/tools/deploy/dist/main.js"]
