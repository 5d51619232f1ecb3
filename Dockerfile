FROM python:3.11-slim AS build

WORKDIR /src
COPY pyproject.toml README.md ./
COPY app app
COPY migrations migrations
# "true" adds pretrained encoders. uv knows where torch's CPU build is, which is gigabytes smaller.
ARG ENCODERS=false
RUN pip install --no-cache-dir "uv==0.13.*" && python -m venv /opt/wsvm \
    && if [ "$ENCODERS" = true ]; then extras=onnx,readstat,encoders; else extras=onnx,readstat; fi \
    && uv pip install --no-cache --compile-bytecode --python /opt/wsvm --torch-backend cpu ".[$extras]"


FROM python:3.11-slim

# LightGBM needs OpenMP.
RUN apt-get update && apt-get install -y --no-install-recommends libgomp1 && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-create-home wsvm && install -d -o wsvm -g wsvm /data /var/cache/wsvm
COPY --from=build /opt/wsvm /opt/wsvm

# The install is read-only to its user, so compiled code and encoders are cached elsewhere.
ENV PATH="/opt/wsvm/bin:$PATH" \
    NUMBA_CACHE_DIR=/var/cache/wsvm \
    HF_HOME=/var/cache/wsvm/huggingface \
    WSVM_DATABASE_URL=sqlite:////data/wsvm.db
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000

HEALTHCHECK --interval=10s --timeout=8s --start-period=60s \
    CMD ["python", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/health/ready', timeout=7)"]

ENTRYPOINT ["wsvm"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
