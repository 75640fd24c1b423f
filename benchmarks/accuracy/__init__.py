"""Accuracy on folders of annotated recordings. Each topic is a module with `main(argv)`."""
