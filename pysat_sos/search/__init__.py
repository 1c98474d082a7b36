"""The branch and bound, and the policies that steer it."""
