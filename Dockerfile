FROM python:3.11-slim AS build
WORKDIR /src
RUN python -m venv /opt/feltlab
COPY requirements/ requirements/
# --build-arg DEEP=1 adds PyTorch, for the neural recipes.
ARG DEEP=
RUN /opt/feltlab/bin/pip install --no-cache-dir -r requirements/base.txt ${DEEP:+-r requirements/deep.txt}
COPY . .
RUN /opt/feltlab/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
RUN useradd --create-home --uid 10001 feltlab && install -d -o feltlab -m 700 /data
COPY --from=build /opt/feltlab /opt/feltlab
# The package is read-only for this user, so compiled kernels are cached elsewhere.
ENV PATH=/opt/feltlab/bin:$PATH FELTLAB_DATA=/data NUMBA_CACHE_DIR=/home/feltlab/.numba PYTHONUNBUFFERED=1
USER feltlab
WORKDIR /home/feltlab
VOLUME /data
EXPOSE 8000
CMD ["feltlab", "serve", "--host", "0.0.0.0", "--port", "8000", "--no-station"]
