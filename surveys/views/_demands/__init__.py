"""The pages that only some schools need: rules, programmes and buildings."""
