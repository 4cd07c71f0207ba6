"""The parts of the API that describe a school and its terms, beyond `setup`."""
