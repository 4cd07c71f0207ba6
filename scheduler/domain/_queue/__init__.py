"""Work that waits for a worker. The database decides what is done, and the broker only wakes one."""
