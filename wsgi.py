"""For any WSGI server: gunicorn --threads 32 wsgi:app"""

from authserver.app import create_app

app = create_app()
