"""School choice. A pupil's type is its liking for each school, from which its ranking follows."""


def boston(likings, setting):
    """Immediate acceptance: schools fill their seats with first choices, then with second choices, and so on."""
    seats = list(setting.copies)
    placed = [set() for _ in likings]
    for choice in range(len(seats)):
        for pupil, liking in enumerate(likings):
            school = sorted(range(len(seats)), key=lambda school: -liking[school])[choice]
            if not placed[pupil] and seats[school]:
                placed[pupil] = {school}
                seats[school] -= 1
    return placed
