# One image for the server and the worker, so both have the pinned Prefect. Build from the repository's root:
#   docker build --file deploy/Dockerfile --tag sunweir .
FROM python:3.11-slim AS build
RUN python -m venv /opt/sunweir
WORKDIR /source
COPY requirements.lock .
RUN /opt/sunweir/bin/pip install --no-cache-dir --no-deps --requirement requirements.lock
COPY . .
RUN /opt/sunweir/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
COPY --from=build /opt/sunweir /opt/sunweir
COPY deploy/prefect.yaml /etc/sunweir/prefect.yaml
# Any user may write Prefect's home, so that the worker can run as the owner of the projects.
RUN useradd --uid 1000 --no-create-home sunweir && install --directory --mode 1777 /var/lib/sunweir /projects
ENV PATH=/opt/sunweir/bin:$PATH \
    HOME=/var/lib/sunweir \
    PREFECT_HOME=/var/lib/sunweir/prefect \
    PREFECT_SERVER_UI_STATIC_DIRECTORY=/var/lib/sunweir/ui \
    PREFECT_SERVER_ANALYTICS_ENABLED=false \
    DO_NOT_TRACK=1
USER sunweir
WORKDIR /projects
CMD ["sunweir", "--help"]
