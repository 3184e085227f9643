"""The one spelling in which every reader hands over durations and times of day."""

SECONDS_IN_A_DAY = 86_400


def time_text(seconds: float, is_time_of_day: bool) -> str:
    """A duration as 26:05:00 or -0:30:00, and a time of day as 07:05:00."""
    microseconds = round(seconds * 1e6)
    if is_time_of_day:
        microseconds %= SECONDS_IN_A_DAY * 10**6
    whole, fraction = divmod(abs(microseconds), 10**6)
    hours = f"{whole // 3_600:0{2 if is_time_of_day else 1}}"
    decimals = f".{fraction:06}".rstrip("0") if fraction else ""
    return (
        f"{'-' if microseconds < 0 else ''}{hours}:{whole // 60 % 60:02}:{whole % 60:02}{decimals}"
    )
