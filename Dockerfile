FROM python:3.11-slim

ENV PATH=/opt/redcap/venv/bin:$PATH \
    NUMBA_CACHE_DIR=/opt/redcap/kernels \
    PYTHONUNBUFFERED=1
WORKDIR /opt/redcap

# rasterio, which reads terrain, needs this library and does not bring it.
RUN apt-get update \
    && apt-get install -y --no-install-recommends libexpat1 \
    && rm -r /var/lib/apt/lists/*

COPY requirements.txt .
RUN python -m venv venv && venv/bin/pip install --no-cache-dir -r requirements.txt

COPY . source
# Importing the app compiles the kernels, except those of flights.
# Numba reads its cache only where it may also write.
RUN venv/bin/pip install --no-cache-dir --no-deps ./source \
    && rm -r source \
    && venv/bin/python -c "import redcap_dashboard.app" \
    && venv/bin/python -m redcap_model.flights.compilation \
    && chown -R 10001 kernels

USER 10001
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8050); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["redcap-beam", "serve", "--host", "0.0.0.0", "--port", "8050"]
