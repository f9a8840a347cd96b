def sign_in_and_allow(server, url, visitor=None):
    """Play the user at a URL that some client made. Returns the URL that leads back to the client."""
    page = (visitor or server.visitor()).get(url)
    assert page.path.endswith("/login") and page.status == 200, page
    return page.submit(identification=server.EMAIL, password=server.PASSWORD).submit("Allow").location
