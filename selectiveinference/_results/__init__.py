"""Result types, with their tables and plots."""
