"""The model as a tool for predicting: its performance, its equation, and new rows."""
