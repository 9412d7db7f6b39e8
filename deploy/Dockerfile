# From the repository's root: docker build -f deploy/Dockerfile -t inflation-crossing .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY requirements.txt ./
RUN python -m venv /opt/crossing && /opt/crossing/bin/pip install --no-cache-dir -r requirements.txt
COPY . .
RUN /opt/crossing/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --user-group --create-home --home-dir /var/lib/crossing --shell /usr/sbin/nologin crossing
COPY --from=build /opt/crossing /opt/crossing
ENV PATH=/opt/crossing/bin:$PATH \
    CROSSING_DATA_DIR=/var/lib/crossing/data
USER 10001:10001
WORKDIR /var/lib/crossing
EXPOSE 8060 9878
HEALTHCHECK --interval=10s --timeout=8s --start-period=30s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8060/readyz', timeout=7)"]
ENTRYPOINT ["crossing"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8060"]
