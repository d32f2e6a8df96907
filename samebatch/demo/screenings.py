from casework.models import User


def load(people: dict[str, User]) -> None:
    pass
