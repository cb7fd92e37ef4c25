from lotsize.base.atomic import FilePath, atomic_path, refuse_input

__all__ = ["FilePath", "atomic_path", "refuse_input"]
