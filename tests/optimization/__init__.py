"""Objectives, and the questions that are built on them."""
