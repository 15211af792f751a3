# From the root of a clone:
#   docker build -f deploy/Dockerfile --build-arg VERSION=1.0.0 -t laborflow:1.0.0 .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=dev
RUN CGO_ENABLED=0 go build -trimpath -buildvcs=false \
      -ldflags "-s -w -X github.com/laborflow/laborflow/internal/base/release.version=${VERSION}" \
      -o /image/usr/local/bin/ ./cmd/... \
 && install -D -m 644 /etc/ssl/certs/ca-certificates.crt /image/etc/ssl/certs/ca-certificates.crt \
 && install -d -m 1777 /image/tmp \
 && install -d -m 700 -o 65532 -g 65532 /image/var/lib/laborflow

# The three programs and the public certificate authorities: no shell and no libc.
FROM scratch
COPY --from=build /image/ /
ENV PATH=/usr/local/bin
USER 65532:65532
WORKDIR /var/lib/laborflow
EXPOSE 8470 8471
CMD ["laborflow", "--help"]
