FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1
COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && rm -r /source \
    && useradd --create-home --uid 1000 fairslot

USER fairslot
WORKDIR /home/fairslot
EXPOSE 8000
CMD ["fairslot", "web", "--host", "0.0.0.0", "--port", "8000"]
