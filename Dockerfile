# docs/installation.md explains the build inputs. Both images must be Debian 12, with the same Python.
ARG BASE_IMAGE=debian:12-slim
ARG BUILD_IMAGE=${BASE_IMAGE}

FROM ${BUILD_IMAGE} AS build
ARG CMDSTAN_SHA256=""
ENV PGMM_HOME=/opt/pgmm/state
RUN --mount=type=bind,target=/source \
    sh /source/container/system-packages ca-certificates g++ make python3-venv \
    && sh /source/container/build /source

FROM ${BASE_IMAGE}
ARG REVISION=unknown
LABEL org.opencontainers.image.title="pgmm" \
      org.opencontainers.image.description="Pre-specified analysis of time-to-event trials" \
      org.opencontainers.image.version="0.1.0" \
      org.opencontainers.image.revision="${REVISION}" \
      org.opencontainers.image.licenses="MIT"
COPY --from=build /opt/pgmm /opt/pgmm
ENV PATH=/opt/pgmm/venv/bin:/usr/bin:/bin PGMM_HOME=/opt/pgmm/state LANG=C.UTF-8
# The suite runs on the final files, and a failure fails the build.
RUN --mount=type=bind,target=/source \
    sh /source/container/system-packages python3 libstdc++6 libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 \
    && pgmm validate --out /opt/pgmm/validation \
    && rm -rf /root/.cache /root/.config \
    && mkdir /in /out
# Shared memory is the one place that is writable under a read-only root.
ENV TMPDIR=/dev/shm MPLCONFIGDIR=/dev/shm/matplotlib XDG_CACHE_HOME=/dev/shm/cache
USER 65534:65534
WORKDIR /out
ENTRYPOINT ["pgmm"]
CMD ["--help"]
