# From the checkout's root: docker build -f deploy/Dockerfile -t agentnet .
FROM python:3.12-slim

COPY pyproject.toml README.md LICENSE /source/
COPY agentnet /source/agentnet
RUN pip install --no-cache-dir /source \
    && rm -r /source \
    && useradd --uid 10001 --no-create-home agentnet \
    && install -d -o agentnet /authority /credential

USER 10001
EXPOSE 8750
# It reads AGENTNET_LISTEN and AGENTNET_CREDENTIAL, so set those two in the environment and not as flags.
HEALTHCHECK --interval=15s --timeout=15s --start-period=20s CMD ["agentnet", "health"]
ENTRYPOINT ["agentnet"]
