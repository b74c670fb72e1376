FROM python:3.11-slim AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /src
RUN python -m venv /opt/condlab
# The lock comes first, so that a change to the source does not install the dependencies again.
COPY requirements.lock ./
RUN /opt/condlab/bin/pip install --require-hashes -r requirements.lock
COPY pyproject.toml README.md ./
COPY app app
COPY migrations migrations
RUN /opt/condlab/bin/pip install --no-deps .

FROM python:3.11-slim
RUN useradd --create-home --uid 10001 condlab && install -d -o condlab -g condlab -m 0700 /data
COPY --from=build /opt/condlab /opt/condlab
ENV PATH=/opt/condlab/bin:$PATH CONDLAB_DATA_DIR=/data PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz', timeout=4)"]
ENTRYPOINT ["condlab"]
CMD ["serve", "--host", "0.0.0.0"]
