"""The mathematics, one package per model. Nothing here touches a database, a file or a screen."""
