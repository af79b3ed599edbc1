# From the checkout's root: docker build -f deploy/Dockerfile -t agentnet .
# BASE is any image with a shell, Python 3.11 to 3.14, and pip.
ARG BASE=python:3.12-slim
FROM ${BASE}
ARG EXTRAS=mqtt

COPY pyproject.toml README.md LICENSE /source/
COPY agentnet /source/agentnet
# A new volume takes its folder's mode, so that whichever user runs the container can write to it.
RUN python -m pip install --no-cache-dir "/source[${EXTRAS}]" \
    && rm -r /source \
    && mkdir -m 1777 /authority /credential /parties /state

USER 10001
EXPOSE 8750
# It reads AGENTNET_LISTEN and AGENTNET_CREDENTIAL, so set those two in the environment and not as flags.
HEALTHCHECK --interval=15s --timeout=30s --retries=4 --start-period=20s CMD ["agentnet", "health"]
ENTRYPOINT ["agentnet"]
