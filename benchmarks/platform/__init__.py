"""`make bench-platform`: throughput, latency and memory on a real Kafka and MongoDB."""
