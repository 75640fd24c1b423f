# From the root of the checkout: docker build --file deploy/Dockerfile --tag steadybeat .
FROM python:3.11-slim AS build
RUN python -m venv /opt/steadybeat
ENV PATH=/opt/steadybeat/bin:$PATH PIP_NO_CACHE_DIR=1
WORKDIR /source
COPY requirements.txt requirements-dev.txt ./
RUN pip install --no-deps -r requirements.txt
COPY . .
RUN pip install --constraint requirements-dev.txt ".[s3]"

FROM python:3.11-slim
RUN useradd --system --uid 10001 --home-dir /data steadybeat \
    && install --directory --owner steadybeat --mode 700 /data /backups
COPY --from=build /opt/steadybeat /opt/steadybeat
ENV PATH=/opt/steadybeat/bin:$PATH STEADYBEAT_DATA_DIR=/data NUMBA_CACHE_DIR=/data/cache/numba
USER steadybeat
WORKDIR /data
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["steadybeat"]
CMD ["serve", "--host", "0.0.0.0"]
