"""The named targets. Children import the adapters from here, so this file imports nothing."""
