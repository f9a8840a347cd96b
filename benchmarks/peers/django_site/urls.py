"""The toolkit's routes, and one that gives the driver a session."""

from django.contrib.auth import login
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.urls import include, path


def sign_in(request: HttpRequest, number: int) -> HttpResponse:
    profile = {"first_name": "Test", "last_name": "User", "email": f"user{number}@example.com"}
    login(request, User.objects.get_or_create(pk=number, username=str(number), defaults=profile)[0])
    return HttpResponse()


urlpatterns = [path("o/", include("oauth2_provider.urls")), path("sign-in/<int:number>", sign_in)]
