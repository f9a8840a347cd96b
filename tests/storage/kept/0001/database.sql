BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE audit_events (
	id INTEGER NOT NULL,
	event TEXT NOT NULL,
	user_id TEXT,
	client_id TEXT,
	address TEXT,
	details JSON NOT NULL,
	created_at BIGINT NOT NULL,
	CONSTRAINT pk_audit_events PRIMARY KEY (id)
);
INSERT INTO "audit_events" VALUES(1,'user_created','1537656d-26cb-46ca-ad67-bee553ec1905',NULL,NULL,'{}',1797722294);
INSERT INTO "audit_events" VALUES(2,'signup_confirmed','1537656d-26cb-46ca-ad67-bee553ec1905',NULL,NULL,'{}',1797722294);
INSERT INTO "audit_events" VALUES(3,'user_created','ca8c065f-7e7d-4c4b-8bc3-f19511e40c46',NULL,'127.0.0.1','{}',1797722294);
INSERT INTO "audit_events" VALUES(4,'signup_confirmed','ca8c065f-7e7d-4c4b-8bc3-f19511e40c46',NULL,'127.0.0.1','{}',1797722294);
INSERT INTO "audit_events" VALUES(5,'signed_in','ca8c065f-7e7d-4c4b-8bc3-f19511e40c46',NULL,'127.0.0.1','{"methods": ["pwd"]}',1797722294);
INSERT INTO "audit_events" VALUES(6,'user_created','37487485-0f19-4103-97a3-3a472103b233','mobile','127.0.0.1','{}',1797722295);
INSERT INTO "audit_events" VALUES(7,'address_verified','37487485-0f19-4103-97a3-3a472103b233',NULL,'127.0.0.1','{"type": "email"}',1797722295);
INSERT INTO "audit_events" VALUES(8,'signup_confirmed','37487485-0f19-4103-97a3-3a472103b233',NULL,'127.0.0.1','{}',1797722295);
INSERT INTO "audit_events" VALUES(9,'user_created','f3ad2cf1-2c73-4f99-8564-6587ca7e6ed6',NULL,NULL,'{}',1797722295);
INSERT INTO "audit_events" VALUES(10,'signup_confirmed','f3ad2cf1-2c73-4f99-8564-6587ca7e6ed6',NULL,NULL,'{}',1797722295);
INSERT INTO "audit_events" VALUES(11,'user_created','0cb7aba8-3591-47c9-986c-c10340d45381',NULL,NULL,'{}',1797722295);
INSERT INTO "audit_events" VALUES(12,'signup_confirmed','0cb7aba8-3591-47c9-986c-c10340d45381',NULL,NULL,'{}',1797722295);
INSERT INTO "audit_events" VALUES(13,'signed_in','f3ad2cf1-2c73-4f99-8564-6587ca7e6ed6',NULL,'127.0.0.1','{"methods": ["pwd"]}',1797722295);
INSERT INTO "audit_events" VALUES(14,'second_factor_added','f3ad2cf1-2c73-4f99-8564-6587ca7e6ed6',NULL,'127.0.0.1','{"kind": "totp"}',1797722295);
INSERT INTO "audit_events" VALUES(15,'signed_in','0cb7aba8-3591-47c9-986c-c10340d45381',NULL,'127.0.0.1','{"methods": ["pwd"]}',1797722295);
INSERT INTO "audit_events" VALUES(16,'second_factor_added','0cb7aba8-3591-47c9-986c-c10340d45381',NULL,'127.0.0.1','{"kind": "passkey"}',1797722295);
INSERT INTO "audit_events" VALUES(17,'signed_in','1537656d-26cb-46ca-ad67-bee553ec1905','web','127.0.0.1','{"methods": ["pwd"]}',1797722295);
INSERT INTO "audit_events" VALUES(18,'consent_given','1537656d-26cb-46ca-ad67-bee553ec1905','web','127.0.0.1','{"scope": "openid profile groups"}',1797722295);
INSERT INTO "audit_events" VALUES(19,'consent_given','1537656d-26cb-46ca-ad67-bee553ec1905','tv','127.0.0.1','{"scope": "openid"}',1797722295);
INSERT INTO "audit_events" VALUES(20,'client_registered',NULL,'dyn-pFFTdRarbZqfKV_vievmcQ','127.0.0.1','{}',1797722295);
INSERT INTO "audit_events" VALUES(21,'recovery_requested','ca8c065f-7e7d-4c4b-8bc3-f19511e40c46',NULL,'127.0.0.1','{}',1797722295);
INSERT INTO "audit_events" VALUES(22,'recovery_requested','f3ad2cf1-2c73-4f99-8564-6587ca7e6ed6',NULL,'127.0.0.1','{}',1797722295);
CREATE TABLE backup_codes (
	user_id TEXT NOT NULL,
	code_hash TEXT NOT NULL,
	CONSTRAINT pk_backup_codes PRIMARY KEY (user_id, code_hash),
	CONSTRAINT fk_backup_codes_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE
);
INSERT INTO "backup_codes" VALUES('f3ad2cf1-2c73-4f99-8564-6587ca7e6ed6','Q9E3m0OiEztsi8BQycm4gpdhGb-USy5EsULbQANdM78');
INSERT INTO "backup_codes" VALUES('f3ad2cf1-2c73-4f99-8564-6587ca7e6ed6','nz8N9px3NCqt-bP48pPEEcrMOr6fVt20sEMGzanRDgM');
INSERT INTO "backup_codes" VALUES('f3ad2cf1-2c73-4f99-8564-6587ca7e6ed6','WEgwRBXu74uuDIbo12Wlh0m5cEVfH4llRdZuM545qH0');
INSERT INTO "backup_codes" VALUES('f3ad2cf1-2c73-4f99-8564-6587ca7e6ed6','w8H04lDe53Q22kgQb3-jaj1Bbordmd7FNAWCdAKv8gQ');
INSERT INTO "backup_codes" VALUES('f3ad2cf1-2c73-4f99-8564-6587ca7e6ed6','JPgntzsoX4yGebnsFbybyJrBpkkLjH6x3bce7HYDWcg');
INSERT INTO "backup_codes" VALUES('f3ad2cf1-2c73-4f99-8564-6587ca7e6ed6','GuzAMWXG1S4KIIC8AFcTC3vd_hkKugT4xHbjVjZT_e8');
INSERT INTO "backup_codes" VALUES('f3ad2cf1-2c73-4f99-8564-6587ca7e6ed6','e-8Ymcb1QV5A5eC7fnnRdof83K5W1lPITUA1N3R66Ro');
INSERT INTO "backup_codes" VALUES('f3ad2cf1-2c73-4f99-8564-6587ca7e6ed6','wEmam46dVVeTE17obGk1gOP8hSTb8qza_8eAHSgbv4g');
INSERT INTO "backup_codes" VALUES('f3ad2cf1-2c73-4f99-8564-6587ca7e6ed6','UOlpNyhop4MYIpQaMFop5NVyyEfq-_TUro2FYRgh44o');
INSERT INTO "backup_codes" VALUES('f3ad2cf1-2c73-4f99-8564-6587ca7e6ed6','jb_uMwpfHhFNWAS_0mLFsiYLrQm6OEgmwH9l4FQAZ1Q');
INSERT INTO "backup_codes" VALUES('0cb7aba8-3591-47c9-986c-c10340d45381','xnHUuffbwn0XtzKfkUAiCyiADSxrecpBCa_kfIXQFLM');
INSERT INTO "backup_codes" VALUES('0cb7aba8-3591-47c9-986c-c10340d45381','UnpmxpHIateMu2KbGPgmpDpz92ub981ari5E_WwJ3rY');
INSERT INTO "backup_codes" VALUES('0cb7aba8-3591-47c9-986c-c10340d45381','A6SjAXlh8wWYDNMGu6Y_EQYiRb3YR9OK4F8Uut2w8YU');
INSERT INTO "backup_codes" VALUES('0cb7aba8-3591-47c9-986c-c10340d45381','3H6foNhK-yc6URgAQBkcyyijSttgQKa6XjRl6A-S9fU');
INSERT INTO "backup_codes" VALUES('0cb7aba8-3591-47c9-986c-c10340d45381','tPmoLd3M5O-yK4B0LI-dgXUIC6sA_hgDkCoGiR2o6vo');
INSERT INTO "backup_codes" VALUES('0cb7aba8-3591-47c9-986c-c10340d45381','2YbmB9z3qlpS9CSlLIibLn8mZa_aWn3Mmhd1IVL18ik');
INSERT INTO "backup_codes" VALUES('0cb7aba8-3591-47c9-986c-c10340d45381','Qxb4cBbSKZtGqiS8q8t35JfsD--TkPgTVlCMnD5Xx8A');
INSERT INTO "backup_codes" VALUES('0cb7aba8-3591-47c9-986c-c10340d45381','m-3t7k-Z5shFPPXpqcIfiFc211vbSL37BdI20vYEsSc');
INSERT INTO "backup_codes" VALUES('0cb7aba8-3591-47c9-986c-c10340d45381','IZptGRfV9rcowBMNg-yf5U1WnZbeBXSXn4l2jyMuL4s');
INSERT INTO "backup_codes" VALUES('0cb7aba8-3591-47c9-986c-c10340d45381','Zrh4aDedShWX6lHprWhDC3TCfkqzHTyACmA3zMcynLg');
CREATE TABLE consents (
	user_id TEXT NOT NULL,
	client_id TEXT NOT NULL,
	scope TEXT NOT NULL,
	updated_at BIGINT NOT NULL,
	CONSTRAINT pk_consents PRIMARY KEY (user_id, client_id),
	CONSTRAINT fk_consents_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE
);
INSERT INTO "consents" VALUES('1537656d-26cb-46ca-ad67-bee553ec1905','web','groups openid profile',1797722295);
INSERT INTO "consents" VALUES('1537656d-26cb-46ca-ad67-bee553ec1905','tv','openid',1797722295);
CREATE TABLE device_codes (
	code_hash TEXT NOT NULL,
	user_code_hash TEXT NOT NULL,
	client_id TEXT NOT NULL,
	request JSON NOT NULL,
	answer TEXT,
	interval INTEGER NOT NULL,
	polled_at BIGINT NOT NULL,
	expires_at BIGINT NOT NULL,
	CONSTRAINT pk_device_codes PRIMARY KEY (code_hash)
);
INSERT INTO "device_codes" VALUES('RKANEkuKsXCJNrKDr2ce3bdo0RwtNqt0wvFGwaLuEWk','8sx0BbTqG-IN8-nGgM5xVcreSZhaoZu9fyrfVJ0NeJM','tv','{"scopes": ["openid"], "resources": []}','_DCjkFtoeGeVGuBvrzPUiw',5,0,1797722895);
CREATE TABLE grants (
	id TEXT NOT NULL,
	user_id TEXT NOT NULL,
	epoch INTEGER NOT NULL,
	client_id TEXT NOT NULL,
	session_id TEXT,
	scope TEXT NOT NULL,
	details JSON NOT NULL,
	generation INTEGER NOT NULL,
	rotations TEXT NOT NULL,
	created_at BIGINT NOT NULL,
	expires_at BIGINT NOT NULL,
	CONSTRAINT pk_grants PRIMARY KEY (id),
	CONSTRAINT fk_grants_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE
);
INSERT INTO "grants" VALUES('-EOAQi_nHet1vl0K6dqYNA','1537656d-26cb-46ca-ad67-bee553ec1905',0,'web','BmpUwfi-2NqzmjxMBWSS9g','openid profile groups','{"code": {"redirect_uri": "https://notes.example/callback", "redirect_uri_sent": true, "challenge": "4qQ2MHHlsWRKozTwMXQJ4XIfnoOFvSNub6eMEkH-RU0", "nonce": null, "is_legacy": false, "expires_at": 1797722355}, "claims": {}, "resources": [], "proof_key": null, "auth_time": 1797722295, "methods": ["pwd"]}',2,'1797722295.435 1797722295.481',1797722295,1800314296);
INSERT INTO "grants" VALUES('_DCjkFtoeGeVGuBvrzPUiw','1537656d-26cb-46ca-ad67-bee553ec1905',0,'tv','BmpUwfi-2NqzmjxMBWSS9g','openid','{"resources": [], "auth_time": 1797722295, "methods": ["pwd"]}',0,'',1797722295,1797722895);
INSERT INTO "grants" VALUES('UtJxyqRBTsiUBae5UzBT5g','1537656d-26cb-46ca-ad67-bee553ec1905',0,'web','BmpUwfi-2NqzmjxMBWSS9g','openid','{"code": {"redirect_uri": "https://notes.example/callback", "redirect_uri_sent": true, "challenge": "4qQ2MHHlsWRKozTwMXQJ4XIfnoOFvSNub6eMEkH-RU0", "nonce": null, "is_legacy": false, "expires_at": 1797722355}, "claims": {}, "resources": [], "proof_key": null, "auth_time": 1797722295, "methods": ["pwd"]}',0,'',1797722295,1797722356);
CREATE TABLE identities (
	id INTEGER NOT NULL,
	user_id TEXT NOT NULL,
	type TEXT NOT NULL,
	"key" TEXT NOT NULL,
	verified BOOLEAN NOT NULL,
	claim TEXT,
	label TEXT,
	CONSTRAINT pk_identities PRIMARY KEY (id),
	CONSTRAINT fk_identities_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE,
	CONSTRAINT uq_identities_claim UNIQUE (claim)
);
INSERT INTO "identities" VALUES(1,'1537656d-26cb-46ca-ad67-bee553ec1905','email','user@example.com',1,'email:user@example.com',NULL);
INSERT INTO "identities" VALUES(2,'1537656d-26cb-46ca-ad67-bee553ec1905','mobile','+447400123456',1,'mobile:+447400123456',NULL);
INSERT INTO "identities" VALUES(3,'1537656d-26cb-46ca-ad67-bee553ec1905','username','zoë',1,'username:zoë',NULL);
INSERT INTO "identities" VALUES(4,'ca8c065f-7e7d-4c4b-8bc3-f19511e40c46','email','new@example.com',1,'email:new@example.com',NULL);
INSERT INTO "identities" VALUES(5,'37487485-0f19-4103-97a3-3a472103b233','email','mobile@example.com',1,'email:mobile@example.com',NULL);
INSERT INTO "identities" VALUES(6,'f3ad2cf1-2c73-4f99-8564-6587ca7e6ed6','email','totp@example.com',1,'email:totp@example.com',NULL);
INSERT INTO "identities" VALUES(7,'0cb7aba8-3591-47c9-986c-c10340d45381','email','passkey@example.com',1,'email:passkey@example.com',NULL);
CREATE TABLE one_time_codes (
	id TEXT NOT NULL,
	purpose TEXT NOT NULL,
	recipient TEXT NOT NULL,
	user_id TEXT,
	code_hash TEXT NOT NULL,
	link_hash TEXT NOT NULL,
	attempts INTEGER NOT NULL,
	context TEXT NOT NULL,
	code_expires_at BIGINT NOT NULL,
	expires_at BIGINT NOT NULL,
	CONSTRAINT pk_one_time_codes PRIMARY KEY (id),
	CONSTRAINT fk_one_time_codes_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE,
	CONSTRAINT uq_one_time_codes_link_hash UNIQUE (link_hash)
);
INSERT INTO "one_time_codes" VALUES('u7zKq6D1v5B23neMZ15IuQ','mobile_activation','email:mobile@example.com','37487485-0f19-4103-97a3-3a472103b233','AQDuXkMs683qpj5H1bwfxAzLvQdF7L0HJ4NVG4vjysQ','QTtlCAhnv2utHOcPfcqG9MPvt-F26mT7_KjdvfwWJ7c',0,'KO-yTS4HlNGeJG_LLbCRrAjzmZzQxvN9miOjfVwg',1797724095,1798327095);
INSERT INTO "one_time_codes" VALUES('8RyRjIHhjzMXi-64IKulAA','recovery','email:new@example.com','ca8c065f-7e7d-4c4b-8bc3-f19511e40c46','0fm5C6Dfbi8LLLdp_PQvhoPbPCYP6d2W0wAhZ9C9kYE','Lda6gE12vGboFAP8gibOYYUru9BYwKiI38oWFABcspg',0,'6plOSPlWplyZPMqKXafobc3w71RU1liuVyhJlaGGEnYQGF3xeh5KVsw',1797724095,1797724095);
INSERT INTO "one_time_codes" VALUES('s1iEoGeCYaS1LykFxjnL8Q','recovery','email:totp@example.com','f3ad2cf1-2c73-4f99-8564-6587ca7e6ed6','taKGFXT7klF_1ws37dRPwNurhLP2d5WKm5LPNYI4XJA','4hf9VVQXJ6lJN9H0C9yj5UMitHXGissLwFHYH9SF0ds',0,'vx_l8IxlbheVUWKtwaSnBi6f0pRY5V9q3M2re0TRq9ncQ5VH9kFM9kI',1797724095,1797724095);
CREATE TABLE outbox (
	id TEXT NOT NULL,
	kind TEXT NOT NULL,
	sealed_payload TEXT,
	attempts INTEGER NOT NULL,
	last_error TEXT,
	created_ms BIGINT NOT NULL,
	due_at BIGINT,
	CONSTRAINT pk_outbox PRIMARY KEY (id)
);
INSERT INTO "outbox" VALUES('r-VEwtkgdo7OaclDt6iiNw','mail','3loTfnlVojWU0QDgyEhzQPxVe9ytsGKKBLFTHyHp9winRtu1AyNV4gpesFu518RW4DLX9oEvXhUNZATFSa_i8IOsc8PaGxskhZED5gtwWy73tZ-YmTjzzrVTQeKRkA0Kd92uH_5Mu1AWIp-8hAsvNdI9dqB4FyY_cfzJauktqIdOp7u4axZyQx26EuF6Pvh41QJrBDyCiO2a4erHek0xMt-_l47wpSqZeb2Sc7ODAn15pze3nauEKscObND2rOSIFlWCd3UPvbRxb63_j1n4HL_wvXMnQM82wPRfB2F2KZgLcN3ftAlvG4-mnWLljudgiB7C8uGE8k3sg55ScNPnhQKf0xr_muwuSj-OdsnjXtqaMiYDxUn6tZ8lyDRQx88kEnUtbeh6R0oyV_EqabZaD67Nt31Txcjgz1zNIl1j1rSLMCkGO28M9A',1,'127.0.0.1:44899: [Errno 111] Connection refused',1797722295623,1797722297);
CREATE TABLE passkeys (
	id TEXT NOT NULL,
	user_id TEXT NOT NULL,
	name TEXT NOT NULL,
	user_handle TEXT NOT NULL,
	public_key TEXT NOT NULL,
	sign_count BIGINT NOT NULL,
	synced BOOLEAN NOT NULL,
	created_at BIGINT NOT NULL,
	used_at BIGINT,
	CONSTRAINT pk_passkeys PRIMARY KEY (id),
	CONSTRAINT fk_passkeys_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE
);
INSERT INTO "passkeys" VALUES('dSUTPia0tzPNASVMF5l_wA','0cb7aba8-3591-47c9-986c-c10340d45381','','aGje70iStO_kb1vkhWIKWCD09X5DnYf3ZmutdJS5XQU','pQECAyYgASFYIJs8KV_-xqSSRaWRMlCpHuYMdkUFOuz0VxUil2zkclzjIlgg2d5ecnCOZ35qiYDMOgOm6M3OZm10WZqTTfwE6Jav6_g',0,0,1797722295,NULL);
CREATE TABLE pending_hooks (
	user_id TEXT NOT NULL,
	CONSTRAINT pk_pending_hooks PRIMARY KEY (user_id),
	CONSTRAINT fk_pending_hooks_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE
);
INSERT INTO "pending_hooks" VALUES('37487485-0f19-4103-97a3-3a472103b233');
CREATE TABLE registered_clients (
	id TEXT NOT NULL,
	metadata JSON NOT NULL,
	secret_hash TEXT,
	token_hash TEXT NOT NULL,
	created_at BIGINT NOT NULL,
	CONSTRAINT pk_registered_clients PRIMARY KEY (id)
);
INSERT INTO "registered_clients" VALUES('dyn-pFFTdRarbZqfKV_vievmcQ','{"grant_types": ["authorization_code"], "response_types": ["code"], "token_endpoint_auth_method": "client_secret_basic", "scope": "openid profile email offline_access", "redirect_uris": ["https://notes.example/callback"]}','sha256:44f78d967c54d3da5f090e585cce183acdeebde88b3ca0eb01db3dc540210b54','b60ljCl4_HN9dMU5jxOIlyP2n25cuvwXPaTlvuK4ImM',1797722295);
CREATE TABLE revoked_tokens (
	id TEXT NOT NULL,
	expires_at BIGINT NOT NULL,
	CONSTRAINT pk_revoked_tokens PRIMARY KEY (id)
);
INSERT INTO "revoked_tokens" VALUES('lHVZG7Jvn8lqEgGBmoMy9Q',1797725895);
CREATE TABLE session_clients (
	id TEXT NOT NULL,
	session_id TEXT NOT NULL,
	client_id TEXT NOT NULL,
	expires_at BIGINT NOT NULL,
	CONSTRAINT pk_session_clients PRIMARY KEY (id)
);
INSERT INTO "session_clients" VALUES('BmpUwfi-2NqzmjxMBWSS9g tv','BmpUwfi-2NqzmjxMBWSS9g','tv',1800314295);
CREATE TABLE sessions (
	id TEXT NOT NULL,
	token_hash TEXT NOT NULL,
	user_id TEXT NOT NULL,
	epoch INTEGER NOT NULL,
	methods TEXT NOT NULL,
	persistent BOOLEAN NOT NULL,
	address TEXT NOT NULL,
	user_agent TEXT NOT NULL,
	signed_in_ms BIGINT NOT NULL,
	expires_at BIGINT NOT NULL,
	CONSTRAINT pk_sessions PRIMARY KEY (id),
	CONSTRAINT fk_sessions_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE,
	CONSTRAINT uq_sessions_token_hash UNIQUE (token_hash)
);
INSERT INTO "sessions" VALUES('nm8-xoJ2jSI1_C7MV6jQHA','Cwryp9elEMJ4PwMCOeepDUlthXNpxNexck_TUZD_E50','ca8c065f-7e7d-4c4b-8bc3-f19511e40c46',0,'pwd',0,'127.0.0.1','python-requests/2.34.2',1797722294886,1797808694);
INSERT INTO "sessions" VALUES('24WYMN2G7rau3olKnpIr3Q','6a1v8L31IcggYaUWMIQX5_6RvvfpA_oO8unF-CPmu2o','f3ad2cf1-2c73-4f99-8564-6587ca7e6ed6',0,'pwd otp mfa',0,'127.0.0.1','python-requests/2.34.2',1797722295177,1797808695);
INSERT INTO "sessions" VALUES('80t9FWmPVIAY0htZOuf50A','SGBAtohbEF5oAkaqxrpb7USTAiz13WyCYpODCFKrpno','0cb7aba8-3591-47c9-986c-c10340d45381',0,'pwd hwk mfa',0,'127.0.0.1','python-requests/2.34.2',1797722295310,1797808695);
INSERT INTO "sessions" VALUES('BmpUwfi-2NqzmjxMBWSS9g','b4BPl55AvruGzJXPrJDmhsc2TW_WEp6vEUpmHYL7o_k','1537656d-26cb-46ca-ad67-bee553ec1905',0,'pwd',0,'127.0.0.1','python-requests/2.34.2',1797722295403,1797808695);
CREATE TABLE short_lived (
	"key" TEXT NOT NULL,
	value TEXT,
	counter INTEGER NOT NULL,
	expires_at BIGINT NOT NULL,
	CONSTRAINT pk_short_lived PRIMARY KEY ("key")
);
INSERT INTO "short_lived" VALUES('x_KVLqOPwmqtDHdmTKPFCHhRovJf0892mpnt2r3UKzU',NULL,6,1797723194);
INSERT INTO "short_lived" VALUES('sB-FhjHbl5b7gkkeWlgvrN60P2fzPUJzoX2XJX5-3ZA',NULL,4,1797723194);
INSERT INTO "short_lived" VALUES('poO18Ma1AhDXGaRB2LhsYLjpe8ad25CnLsSajH2icaQ',NULL,2,1797723194);
INSERT INTO "short_lived" VALUES('13jTsJVBKq_wsOng59RMzyvwfk5-Dnjfrh-jfcEO0tc',NULL,2,1797808694);
INSERT INTO "short_lived" VALUES('r5lYLL4ZvBwEAo_HY5uktwocqYbbjTZrxJuKyDMkrOw',NULL,1,1797724094);
INSERT INTO "short_lived" VALUES('XXrTRj6e1pmkUNSBX_AguVL6FsHd-AHoCORldZKc2CM',NULL,0,1797723194);
INSERT INTO "short_lived" VALUES('_q4RKO2zy_swT81cbFDI-wkoisx6ljfKGxKepIUDwJk',NULL,0,1797723194);
INSERT INTO "short_lived" VALUES('zbfkDLma4tdLGlDLVt8N3CZS-LOYWtszCFEQkdrWRmM',NULL,1,1797723195);
INSERT INTO "short_lived" VALUES('PKAA-v-lBnH_rXgM6aZP6Sb0DrX2eXO0HeLrUZpOt1g',NULL,1,1797808695);
INSERT INTO "short_lived" VALUES('UnJsXdLro2bUPjW8LBiHkNrQfFjAloBHN-4_3ljXMYY',NULL,1,1797724095);
INSERT INTO "short_lived" VALUES('t9a2IRMXWdA6oJ4QhK33v_4DhyahWAaTS3h-XTXlAHA',NULL,0,1797723195);
INSERT INTO "short_lived" VALUES('agDUzJq4UUdT9mePAyVqMw_OwETFVqp3I2Wlgk_PAOs',NULL,0,1797723195);
INSERT INTO "short_lived" VALUES('Jluc9tjLlaXT6rfRNoSe7EQ45R7iJuITAkGlc7vTBG4',NULL,0,1797723195);
INSERT INTO "short_lived" VALUES('vJL9iYELp_FmHhkNzOcoYClYwzaY1aUyv5BFJj_Mrcg','-CnK5kQKYVPjH8K0BETBfbyw7tedDXEbq9XBsqBe6UOhMT0pBJ_UNt16XFk9pCU91kc-1AXVey3M8RJyHIyGw3wuZhe036UnVq0-KHirk48lVjxx-CZoqUTtav-5zxBKM_Y-NA',0,1797724095);
INSERT INTO "short_lived" VALUES('KfjCV1-H0T3UADhFMyDIeLXZtAKSfOLG_AFgjdNDsoY','Ny-rBFPXRjeecQFalRz_knLOHSQE5LJCTZQczB5ywAtgvv-y4IvdAdzf-nXYax6JBFX15WzT3mphhLHM4xWsJ2bBt3BE_fWxQwN2JCebvOotJbntHBIR66Gr9mcrRPZAtC2z_aI20CjtHp1xlJtdsISaOP7z4clsUMKCWz8NYl-Eaa1PEiqxXYGcZSVaQ-tMS5GwjGrmVi9nE2hLV94xjCOI1EgW6_C-fOz04TcD_B9I_A8IdHCslxl8B1sEVBplfVP5n8FYcvTvrGsjK74gYOfyIm7qEtqE2qRckt91O1fUlLUIutzC9SRfFEL3IYXGrSCB1oQ_0oGvC556iXmDleOO3P6ybLdXaySb8EQO61KV0vTpAJ_mL3dzRe3NJ0brvrsEjMCuu218JqSeFYYlCxjapXGmdzONeATNiaV5AjsFsIhLYdddnelGIyGZO1aGRHWpdPDhh1dzTkrWsxhUd9Zvp7VCv1-TMEYGMlpzB8fZDILMFhJFtlNvFDvDcIYEPjO9ZkQwMngvPOGUJDvrEKATWaO5cPjBvEGi8DWqrnlJHCNefbF7ZTH3amaOMSSp3tiUC1YOCWc89C8vjzn8u3F4TEBu7YdeBhUuLpGHo8l9Hm8qmmmELtfE-DgGvTwZXrq9jcXZj7NMIb3OGJmOzqio7YOsS9jL5_O1voyISbA',0,1797722325);
INSERT INTO "short_lived" VALUES('Bk5YmDetpcLCGLvortrh_6VUWgJJ6-ReCk3P1KxklQs',NULL,0,1797723195);
INSERT INTO "short_lived" VALUES('4HpK2gOLs5TUB-E4un9nR9kkYH9UcK1ngqCuMMWIedo',NULL,0,1797723195);
INSERT INTO "short_lived" VALUES('YZOPRBObIvsUf2Py64gzGmxO394VGk1YemzjxYkQVsA',NULL,1,1797724095);
INSERT INTO "short_lived" VALUES('omWzsdueCmC5aJGmbSM1BK1EzohCfo_EfSunwF-jSA8',NULL,1,1797723195);
INSERT INTO "short_lived" VALUES('6yYDHmiNe46cD74W8SG4zwXZpM7KI1tYXf2Sfj-wnys',NULL,1,1797808695);
INSERT INTO "short_lived" VALUES('Nh8_4jc8IqUWw2WPUSvCG1pkqOOHv6FsyqbvFsnZEXM',NULL,1,1797724095);
CREATE TABLE signing_keys (
	id TEXT NOT NULL,
	algorithm TEXT NOT NULL,
	public_key JSON NOT NULL,
	sealed_private_key TEXT NOT NULL,
	active_at BIGINT NOT NULL,
	expires_at BIGINT,
	CONSTRAINT pk_signing_keys PRIMARY KEY (id)
);
INSERT INTO "signing_keys" VALUES('LRYw78HanG-VHZKHdy0nTmGOjz9wqnDEkoF7ZQZ7ucw','RS256','{"n": "s6eeDKonHIz8a2B__HKYI0jZW-kIxxmUzJ4c-RAuBU8UdgGEbNjPYXTWK-utqJedK96GNvet1vJvcSGUPRtRgNDORM6VtTVl75x8MvYensUZZHgn4wqm15Q9UWuoq32lCmpWVKoXRa8Q70QpesnPHaFhALGAHHEO2xoUQxP1zZ_HHEpNuvnVhwFb-BTjwRKif_KUeJutiHaUnhnUuMjDGb1HGCLv6yjyhzpaRl1GhbX_dVkPt6IweSW7m5_GDPAV2Lh4IrqntPANuSv2rFIdduE63ljGKTH8es2c2Gsu8QEJWkMlnFT8y31Il4pXIX2rCXyH2Ug66f1alA3pKRrfxQ", "e": "AQAB", "alg": "RS256", "use": "sig", "kty": "RSA", "kid": "LRYw78HanG-VHZKHdy0nTmGOjz9wqnDEkoF7ZQZ7ucw"}','z7fXxr8pLIn88ffNcO1rjX53e0bbFyWOgV1w1ArCTgYDjNKrVjA-rut2Vr4l7Xe-Gwv9aHLwMhPqD52TQxrfSrKcRxyfL2UIBvUVvu_ksmWZHwEZr5SqKF9IUGwlgboIGNf2dAffVCSGlgqpjOZlcbxOmPtjbD6P2OVjF0MsGTdth9wluNavYRoaxfk_EHe4xiF_SiJ1lXy4CwOxeuVZUe6V2FopIsHzGtXyXzIW_qZAvUBLFbg6Qk6_Kpc0PdbTqUV6zbPBYG6mjdsEOaJd8k68SWbr_5N7LWVuvibyjCPkcmb5tiMROrGMSJo23SJB8IRqdS0n4EYrP8bs_hpwYwfIawz1j-Nj70BvJB4gCpD7ApmUEzDgGRLgUH1m3AaDXOucT7MaM4Gmz2idggnlWrzwQeQgoDPgPXqi0pa2lyqs0uz8BAv3J7iFqD5-oInXGwK4z0l6H7RDmcT-Gtm_XezndI_swUtzAkwK0redKSZlJUR-plDjipr2CHQngIYD91X9oV_s3mMQ60qej0o5as6VeNaPlcFb_1ZhUxT5p6Qvr_q2QcQ_3CuSToZJtLmwIiaiGryMWJssRuLtX27ICPwFwDUyT0XdQOSlUatIEynadPgb7unMoLV-HJLmwjWppqQX1G6qvnKTYNldmE616pOVvR31_TfoRU2L8OB29wyHjsOGn8y54wYMZ1NH2-H3ohSnjuh0_TWg23Vbu2Ju59wqPlMrrj6LEuB2isQ7mXf6h4bJYJ_gaJUrUb_Nf7ddHUjtihvxRjtLJVcsVw1Depe3n2fPxXDiuykLCA0KgkY860w7KgQd7qNJ02jSq7jON4CloN_MBt0sHJkJj8IncMa9U5_STIzn-5DXBFG2vgfyZDKijDF4jgQvxE-Lvam6NVVuRocurSXSWiBdlKrXMitSqT4PgKw5n_phfoT5omtwFVCrhxffv8NBN72sgcnxH9o4FAaElWtB4QXmdPGiJUApaF9Yz0IYEbESfoIarKuuVQ8LAuqMbq3huLv6PIho5znjnBxswxBg-BjUWJ7W2xpcoxd_SifV8TOaE-10dgFzx4y5ljwuWojTaDNeu39sIeThefR9G62MCoh6C8R8f8gfY9aK5aCdEUYgOdDw_hftr2RSvGn4fQO96o3ZaAWN_rxdWTPWMvB__IBDg5Wf-3DHxfrRb-qcPYKi29B6trUEt81zPbTC1kPguTjuaiRGTyaM3xOBxtHfYw0e34k7d0A3N6Hc8osEheXYUYAPMZXOXvzKdpTcOyd9zM0EB5BNyfNjZyqX_EvpRXgrv0UW13GmQAfqx0yNAZJa01Qu2CL5Uoaof9vcumLnA9WjxzOazeSC5ihsCNEEyznPrN2J_45J6mnnxnFlNfiOXdnKMn0ul_zxlOCAVeE9GqTluxiJlNyw9LajCxYIy9d80IX-gABd9LETmwWFHJyIZeFW5RcQqfx--3JHLKbxBrydFcrCFAGc_yl_cK90QFAVXfv5AEPhphwiMGkuG7B6u2v5nNi16F2TiNDAlDqE84mhvNXn76QZQ89DXGq8AfQvvZf_8ESGWBpfYVZwueDtkhzWSnG5wqZ-ox1AzE_qTJ5H5lIc87WMz1ujXt7bOUHjvWKp1WL_rn7P8IBv9yuYOfIIzhaMOF4ECwylDcE32oAuJuzcOoarUX3rV1Nw7XZQ8rpNADgX4jg49ZkGPcyAFIw025pIN0lKirFj-BWeyCAdsn19fbBeBMKlrKDvykP0Y8q7TvPdmkf2jE_UkdIemgKKE37eMAR5AtnlPDlu-ATTy40Tehau-ZK5FaxMOhJcBtyM7V7LRlkVJ_COd62bOLD9D9b8WEfeJwqLPh1VLIIJCLEP1yCD3ieefQgaaU0HGsZFEj_KCAD1XylMb_4vcizInWoQoilg_8yFtt1N6Ad1K7Tp3WDfZJffiI8rdCo_6MEaJ--5ba5JcdsuMZhn1-y692bBO0B9KGCUre3-iSo5Xa91fa3mYXVOyUUuvYSLn0wx0J_2OZrjzwUSvzypcv-klGQNFsjH_sWc1_hstjJnOWoK_G9tqyyEHYMemkJO9_3ocTrL4ngNXMhl3fjlZgEeet_VgcWXBJdfnNLouLASu42Afq230JP_B9QOlnJ8IFtsjeD-AuMtc1-rnKgadgb8XV0dPNDjP0rdFm4hlq40qK2L0-2IqUBRXmBjMsJ_QzSFN-NdzyK6zoWzk47Wbznrc2ixQjUhNmNloJ1Qu09ZQUS9TbU-UApuv6Py5yQ7hgLp3MvKI2-YOKiaCkFrd4ugA2iGH91D3MBMa1E',0,NULL);
INSERT INTO "signing_keys" VALUES('uCrlg550MXOm95bdBsk3adxYcvIUsgKwMDEfXym-eb8','ES256','{"crv": "P-256", "x": "HzmNSmpcn3d2EDyDlkA1NbIOZbn7t6P5qwJIXTz-oJM", "y": "MEYypPB5Hy3DA0HzCWNRenr8T7jA8IFT-d6vVD8BpwA", "alg": "ES256", "use": "sig", "kty": "EC", "kid": "uCrlg550MXOm95bdBsk3adxYcvIUsgKwMDEfXym-eb8"}','Jdx4IGpkutbBZ-F7F5X2xyMLIbXvWzyVYYBnKNwDslJ5T5SDg4_-hDSNBICi_cdsqG7hquRa-1Dd3rjBL5Kj4mwxQMw-389pm-RzfikuHvLuJ2sh3fsjdpNlc9UBQvJyPDMCDsKSa4J_wQL8XWo07VnQfZw08cs6U1JygS7IxR8pOIwbfxRGI5OXdcnBA7gbn7NFr5SBCVKXndKBXEBYTn7pZMxYGB4__zJvXdjDke0oMv5KXAwCjd8vq5VUbvY4SR1xuRepTtFItg18eDGtZxHC417mTewsphiIKT0wMdX4hYLiQBa99BuV6MtQT9df7tylwSdmS6bmc03AD-tpftFmIcGkFpenp7jHt_qESTcdlY_Wyb8XQ8Fr',0,NULL);
CREATE TABLE totp_secrets (
	user_id TEXT NOT NULL,
	sealed_secret TEXT NOT NULL,
	last_step BIGINT NOT NULL,
	created_at BIGINT NOT NULL,
	CONSTRAINT pk_totp_secrets PRIMARY KEY (user_id),
	CONSTRAINT fk_totp_secrets_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE
);
INSERT INTO "totp_secrets" VALUES('f3ad2cf1-2c73-4f99-8564-6587ca7e6ed6','fo7Gl6T0zZUMhhMmWgb4F2YBKRD-K_RcHZW3WdOniDGxHw7W3bSXC7lO5xYPDxrbt31epIZzsyCbk_UvpaMABHZR6LnnQROAkSVMiMYOeYOoFLy-ueGosX2eQ5r5znvgRwONnpjnig',59924076,1797722295);
CREATE TABLE user_groups (
	user_id TEXT NOT NULL,
	name TEXT NOT NULL,
	CONSTRAINT pk_user_groups PRIMARY KEY (user_id, name),
	CONSTRAINT fk_user_groups_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE
);
INSERT INTO "user_groups" VALUES('1537656d-26cb-46ca-ad67-bee553ec1905','staff');
CREATE TABLE user_secrets (
	id INTEGER NOT NULL,
	secret_hash TEXT NOT NULL,
	user_id TEXT NOT NULL,
	client_id TEXT NOT NULL,
	created_at BIGINT NOT NULL,
	CONSTRAINT pk_user_secrets PRIMARY KEY (id),
	CONSTRAINT fk_user_secrets_user_id FOREIGN KEY(user_id) REFERENCES users (id) ON DELETE CASCADE,
	CONSTRAINT uq_user_secrets_secret_hash UNIQUE (secret_hash)
);
INSERT INTO "user_secrets" VALUES(1,'FcL2_6YrkB3qr9gcyrOHa2UE16zQ2j1DjXUz4zksi34','37487485-0f19-4103-97a3-3a472103b233','mobile',1797722295);
CREATE TABLE users (
	id TEXT NOT NULL,
	status TEXT NOT NULL,
	password_hash TEXT,
	epoch INTEGER NOT NULL,
	profile JSON NOT NULL,
	created_at BIGINT NOT NULL,
	updated_at BIGINT NOT NULL,
	CONSTRAINT pk_users PRIMARY KEY (id)
);
INSERT INTO "users" VALUES('1537656d-26cb-46ca-ad67-bee553ec1905','active','$bcrypt-sha256$v=2,t=2b,r=4$JCGIc.bzzC/2cCs8/KYzN.$aIO0OrGjCDQ9stuKz/ls5jF/UOTRJ.i',0,'{"name": "Zo\u00eb O''Test \u4e2d\u6587"}',1797722294,1797722294);
INSERT INTO "users" VALUES('ca8c065f-7e7d-4c4b-8bc3-f19511e40c46','active','$bcrypt-sha256$v=2,t=2b,r=4$RCxGlbpbenHlFK5SCc/CxO$KT1u5XRGkGmk8826lhNr2dSY04yYJ/2',0,'{"name": "New User"}',1797722294,1797722294);
INSERT INTO "users" VALUES('37487485-0f19-4103-97a3-3a472103b233','active','$bcrypt-sha256$v=2,t=2b,r=4$SjmMbrI3ebj0fiHZXowXhu$L2uBy2J.xt/7VsgNzM9t9OPjAgA4FS2',0,'{"name": "New User", "given_name": "New", "family_name": "User"}',1797722295,1797722295);
INSERT INTO "users" VALUES('f3ad2cf1-2c73-4f99-8564-6587ca7e6ed6','active','$bcrypt-sha256$v=2,t=2b,r=4$hpfFuAxvcerk4QViEhJEA.$vWMpBGRWV0hPn8qX5LtlzaWkvya9glC',0,'{"name": "Test User"}',1797722295,1797722295);
INSERT INTO "users" VALUES('0cb7aba8-3591-47c9-986c-c10340d45381','active','$bcrypt-sha256$v=2,t=2b,r=4$6kN1A3DbcHT1uv/b1Dvp8O$fNLNG3naOF508SY0/9ay5GEIXDPBrmi',0,'{"name": "Test User"}',1797722295,1797722295);
CREATE INDEX ix_audit_events_created_at ON audit_events (created_at);
CREATE INDEX ix_audit_events_user_id ON audit_events (user_id);
CREATE INDEX ix_device_codes_expires_at ON device_codes (expires_at);
CREATE INDEX ix_device_codes_user_code_hash ON device_codes (user_code_hash);
CREATE INDEX ix_outbox_due_at ON outbox (due_at);
CREATE INDEX ix_revoked_tokens_expires_at ON revoked_tokens (expires_at);
CREATE INDEX ix_session_clients_expires_at ON session_clients (expires_at);
CREATE INDEX ix_session_clients_session_id ON session_clients (session_id);
CREATE INDEX ix_short_lived_expires_at ON short_lived (expires_at);
CREATE INDEX ix_users_status_created_at ON users (status, created_at);
CREATE INDEX ix_grants_expires_at ON grants (expires_at);
CREATE INDEX ix_grants_user_id ON grants (user_id);
CREATE INDEX ix_identities_user_id ON identities (user_id);
CREATE INDEX ix_one_time_codes_expires_at ON one_time_codes (expires_at);
CREATE INDEX ix_one_time_codes_recipient ON one_time_codes (recipient);
CREATE INDEX ix_one_time_codes_user_id ON one_time_codes (user_id);
CREATE INDEX ix_passkeys_user_id ON passkeys (user_id);
CREATE INDEX ix_sessions_expires_at ON sessions (expires_at);
CREATE INDEX ix_sessions_user_id ON sessions (user_id);
CREATE INDEX ix_user_groups_name ON user_groups (name);
CREATE INDEX ix_user_secrets_user_id ON user_secrets (user_id);
COMMIT;
