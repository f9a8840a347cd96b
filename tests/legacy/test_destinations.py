"""`return_url` and `ready_page` on the origin of a client."""

from tests.support.accounts import give_details, prove_address

CLIENTS = [
    {
        "client_id": "shop",
        "redirect_uris": ["https://shop.example/callback", "com.example.shop:/callback", "http://[::1]:8080/callback"],
        "post_logout_redirect_uris": ["https://bye.example/done"],
        "client_uri": "https://home.example/shop",
    },
    {"client_id": "desktop", "redirect_uris": ["http://127.0.0.1/callback"], "logo_uri": "https://cdn.example/a.png"},
]


def leads_to(visitor, url):
    return visitor.get("/login", params={"return_url": url}, follow=False).location == url


def test_return_url_may_be_anywhere_on_a_clients_origin(make_server):
    visitor = make_server(CLIENTS).sign_in().visitor
    for url in (
        "https://shop.example",
        "https://shop.example/basket?item=1#top",
        "https://SHOP.example:443/",
        "https://bye.example/other",
        "https://home.example/other",
        "http://[::1]:8080/other",
        "com.example.shop:/callback",
    ):
        assert leads_to(visitor, url), url
    for url in (
        "http://shop.example/",
        "https://shop.example:8443/",
        "https://sub.shop.example/",
        "https://shop.example.evil.example/",
        "https://shop.example@evil.example/",
        "https://evil.example\\@shop.example/",
        "https://evil.example[shop.example]/",
        "https://[shop.example]/",
        "http://evil.example[::1]:8080/",
        "https://evil.example/https://shop.example/",
        "https:shop.example",
        "https://cdn.example/",
        "http://127.0.0.1:9/other",
        "com.example.shop:/other",
    ):
        assert not leads_to(visitor, url), url


def test_the_origin_of_a_client_that_registered_itself_does_not_count(make_server):
    server = make_server(registration={"mode": "open"})
    entry = {"redirect_uris": ["https://stranger.example/callback"], "client_uri": "https://stranger.example/"}
    assert server.request("POST", "/oauth/register", json=entry).status_code == 201
    assert not leads_to(server.sign_in().visitor, "https://stranger.example/")


def test_ready_page_may_be_anywhere_on_a_clients_origin(server, mailbox):
    ready_page = "https://notes.example/welcome?plan=free"
    payload = {"props": {}, "signup_props": {"ready_page": ready_page}}
    url = server.request("POST", "/api/signup_urls", server.app("admin").own_token(), json=payload).json()["url"]
    assert give_details(prove_address(server.visitor().get(url), mailbox)).location == ready_page


def test_codes_still_go_only_to_a_registered_uri(server):
    page = server.app().authorize(redirect_uri="https://notes.example/other")
    assert (page.status, page.location) == (400, None)
