"""The one judge: is a point feasible or efficient, or a model unbounded, and by what margin?"""
