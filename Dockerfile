FROM python:3.12-slim AS build
# The cluster profile sets this to [cluster].
ARG EXTRAS=""
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY service service
RUN python -m venv /opt/lowpoint && /opt/lowpoint/bin/pip install --no-cache-dir --constraint constraints.txt ".${EXTRAS}"

FROM python:3.12-slim
COPY --from=build /opt/lowpoint /opt/lowpoint
ENV PATH=/opt/lowpoint/bin:$PATH LOWPOINT_HOST=0.0.0.0 OPENBLAS_NUM_THREADS=1 NUMEXPR_MAX_THREADS=1
USER 65534:65534
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=15s \
  CMD python -c "import os, urllib.request as r; r.urlopen('http://127.0.0.1:%s/readyz' % os.environ.get('LOWPOINT_PORT', 8000))"
CMD ["lowpoint", "serve"]
