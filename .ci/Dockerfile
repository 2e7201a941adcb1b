# An image of the archive that .ci/bundle builds:
#   .ci/bundle && docker build -t nonterm -f .ci/Dockerfile target
# Its glibc must be at least as new as that of the machine that built the archive.
FROM debian:13-slim
ADD nonterm.tar.gz /opt/
ENV PATH=/opt/nonterm:$PATH
USER nobody
CMD ["nonterm", "--help"]
