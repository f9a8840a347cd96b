# From the top of the checkout: docker build --file deploy/Dockerfile --tag authserver .
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/authserver \
    && /opt/authserver/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.11-slim
RUN useradd --uid 10001 --no-create-home authserver && install -d -o authserver -m 700 /var/lib/authserver
COPY --from=build /opt/authserver /opt/authserver
ENV PATH=/opt/authserver/bin:$PATH AUTHSERVER_DATA_DIR=/var/lib/authserver
# Mount the folder with authserver.yaml and clients.yaml here.
WORKDIR /etc/authserver
USER 10001
VOLUME /var/lib/authserver
EXPOSE 8000
HEALTHCHECK CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz', timeout=10)"]
ENTRYPOINT ["authserver"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
