"""The default method, a stage a module, in the order of docs/method.md."""
