import java.io.BufferedReader;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import javax.crypto.spec.SecretKeySpec;
import javax.xml.crypto.OctetStreamData;
import javax.xml.crypto.URIDereferencer;
import javax.xml.crypto.dsig.DigestMethod;
import javax.xml.crypto.dsig.Reference;
import javax.xml.crypto.dsig.SignatureMethod;
import javax.xml.crypto.dsig.SignedInfo;
import javax.xml.crypto.dsig.Transform;
import javax.xml.crypto.dsig.XMLSignatureFactory;
import javax.xml.crypto.dsig.dom.DOMSignContext;
import javax.xml.crypto.dsig.keyinfo.KeyInfoFactory;
import javax.xml.crypto.dsig.spec.C14NMethodParameterSpec;
import javax.xml.crypto.dsig.spec.TransformParameterSpec;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamResult;
import org.w3c.dom.Document;

/**
 * Signs with the JDK's XML signature API. Each line of input has, in base64 and apart by blanks: the key, its name,
 * the document that gets the Signature, the Reference's URI, the body that a cid: URI stands for, the signature's
 * prefix, its canonicalisation, and any transforms. Each line of output is the signed document in base64.
 */
public final class Sign {
    private static final XMLSignatureFactory FACTORY = XMLSignatureFactory.getInstance("DOM");

    private Sign() {}

    private static byte[] octets(String field) {
        return Base64.getDecoder().decode(field);
    }

    private static String text(String field) {
        return new String(octets(field), StandardCharsets.UTF_8);
    }

    private static byte[] sign(String[] fields) throws Exception {
        DocumentBuilderFactory builders = DocumentBuilderFactory.newDefaultNSInstance();
        Document document = builders.newDocumentBuilder().parse(new ByteArrayInputStream(octets(fields[2])));
        List<Transform> transforms = new ArrayList<>();
        for (int i = 7; i < fields.length; i++) {
            transforms.add(FACTORY.newTransform(text(fields[i]), (TransformParameterSpec) null));
        }
        Reference reference = FACTORY.newReference(
                text(fields[3]), FACTORY.newDigestMethod(DigestMethod.SHA256, null), transforms, null, null);
        SignedInfo info = FACTORY.newSignedInfo(
                FACTORY.newCanonicalizationMethod(text(fields[6]), (C14NMethodParameterSpec) null),
                FACTORY.newSignatureMethod(SignatureMethod.HMAC_SHA256, null),
                List.of(reference));
        DOMSignContext context =
                new DOMSignContext(new SecretKeySpec(octets(fields[0]), "HmacSHA256"), document.getDocumentElement());
        context.setDefaultNamespacePrefix(text(fields[5]));
        URIDereferencer own = FACTORY.getURIDereferencer();
        context.setURIDereferencer((uri, within) -> uri.getURI().isEmpty()
                ? own.dereference(uri, within)
                : new OctetStreamData(new ByteArrayInputStream(octets(fields[4]))));
        KeyInfoFactory keys = FACTORY.getKeyInfoFactory();
        FACTORY.newXMLSignature(info, keys.newKeyInfo(List.of(keys.newKeyName(text(fields[1]))))).sign(context);

        ByteArrayOutputStream out = new ByteArrayOutputStream();
        TransformerFactory.newInstance().newTransformer().transform(new DOMSource(document), new StreamResult(out));
        return out.toByteArray();
    }

    public static void main(String[] arguments) throws Exception {
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.US_ASCII));
        for (String line = input.readLine(); line != null; line = input.readLine()) {
            System.out.println(Base64.getEncoder().encodeToString(sign(line.split(" ", -1))));
        }
    }
}
