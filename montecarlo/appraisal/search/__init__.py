"""What to build, and when: the schedule of the highest NPV, and the cheapest on target."""
