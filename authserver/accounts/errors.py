"""Why an operation was refused. Each error's name, its class name in snake case, reaches the templates."""

import re


class AccountError(Exception):
    status = 400

    @property
    def name(self) -> str:
        return re.sub(r"(?<!^)(?=[A-Z])", "_", type(self).__name__).lower()

    def __str__(self) -> str:
        return super().__str__() or self.name.replace("_", " ")


class RetryLater(AccountError):
    status = 429

    def __init__(self, seconds: int = 1) -> None:
        super().__init__()
        self.seconds = max(seconds, 1)


class TooManyAttempts(RetryLater): ...


class TooManyMessages(RetryLater): ...


class TooManyRequests(RetryLater): ...


class ServerBusy(RetryLater): ...


class InUse(AccountError):
    status = 409


class EmailAddressInUse(InUse): ...


class MobileNumberInUse(InUse): ...


class UsernameInUse(InUse): ...


class IdentityInUse(InUse): ...


class UserNotFound(AccountError):
    status = 404


class AddressNotFound(AccountError):
    status = 404


class InvitationNotFound(AccountError):
    status = 404


class InvitationExpired(AccountError): ...


class InvitationNeedsCode(AccountError): ...


class AddressNotInvited(AccountError):
    status = 403


class IdentificationNotRecognized(AccountError): ...


class IdentificationRequired(AccountError): ...


class AccountNotVerified(AccountError): ...


class AccountDisabled(AccountError): ...


class AccessDenied(AccountError):
    """The user is in none of the client's allowed groups."""

    status = 403


class NotAnAdmin(AccountError):
    status = 403


class LastAdmin(AccountError):
    status = 409


class SigninExpired(AccountError): ...


class SecondFactorRequired(AccountError): ...


class InvalidCode(AccountError): ...


class ExpiredCode(AccountError): ...


class InvalidPasskey(AccountError): ...


class TooManyPasskeys(AccountError): ...


class PasskeyNotFound(AccountError):
    status = 404


class WrongPassword(AccountError): ...


class BadPassword(AccountError):
    """The password policy refuses it."""


class PasswordRequired(BadPassword): ...


class PasswordIsTooShort(BadPassword): ...


class PasswordIsTooLong(BadPassword): ...


class PasswordIsTooCommon(BadPassword): ...


class PasswordIsTooPersonal(BadPassword): ...


class PasswordConfirmationMismatch(BadPassword): ...


class NameIsTooShort(AccountError): ...


class NameIsTooLong(AccountError): ...


class InvalidProfile(AccountError): ...


class InvalidGroup(AccountError): ...


class InvalidIdentity(AccountError): ...


class InvalidEmailAddress(AccountError): ...


class EmailAddressRequired(AccountError): ...


class InvalidMobileNumber(AccountError): ...


class MobileNumberRequired(AccountError): ...


class MobileCountryNotAllowed(AccountError): ...


class SmsUnavailable(AccountError): ...


class MailUnavailable(AccountError): ...


class InvalidUsername(AccountError): ...


class TermsRequired(AccountError): ...


class SignupClosed(AccountError):
    status = 403


class SignupExpired(AccountError): ...


class InvalidPrefill(AccountError): ...


class OwnershipNotProven(AccountError):
    status = 403


class LastWayToSignIn(AccountError): ...


class ConfirmationRequired(AccountError): ...


class UpstreamRefused(AccountError): ...


class UpstreamUnavailable(AccountError):
    status = 502
