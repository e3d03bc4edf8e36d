"""The `ppmeq` command: `main` dispatches to one module a subcommand."""
