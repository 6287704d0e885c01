"""The RE suite's true ideal and nadir points, and how a front measures up to them."""
