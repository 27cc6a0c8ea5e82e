# One image for the gateway, the services and their workers. Build it from the project's root.
FROM python:3.11-slim-bookworm

ENV PYTHONUNBUFFERED=1
WORKDIR /opt/millplan
COPY pyproject.toml constraints.txt README.md source/
COPY shared source/shared
COPY services source/services
COPY deploy/entrypoint.sh deploy/healthcheck.py ./

RUN python -m pip install --no-cache-dir --constraint source/constraints.txt "./source[server]" \
    && rm -r source \
    && NUMBA_CACHE_DIR=/opt/millplan/kernels millplan warm \
    && chmod -R a+rX /opt/millplan \
    && install -d -m 1777 /var/lib/millplan

ENV NUMBA_CACHE_DIR=/tmp/kernels \
    MILLPLAN_DATA_DIR=/var/lib/millplan \
    MILLPLAN_HOST=0.0.0.0 \
    MILLPLAN_PORT=8000
USER 10001:10001
EXPOSE 8000
# The long start period is for a processor other than the builder's, which compiles kernels anew.
HEALTHCHECK --interval=10s --timeout=10s --start-period=300s \
    CMD ["python", "/opt/millplan/healthcheck.py"]
ENTRYPOINT ["sh", "/opt/millplan/entrypoint.sh"]
CMD ["up"]
