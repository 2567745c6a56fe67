# Tells the follower which objects it is meant to touch while it drives one of these solutions.
MovableObject[] objects  # as they stand at the start, each with its size
PushSolution[] solutions
