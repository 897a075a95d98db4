import java.io.ByteArrayInputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import javax.crypto.spec.SecretKeySpec;
import javax.xml.crypto.OctetStreamData;
import javax.xml.crypto.URIReferenceException;
import javax.xml.crypto.dsig.XMLSignature;
import javax.xml.crypto.dsig.XMLSignatureFactory;
import javax.xml.crypto.dsig.dom.DOMValidateContext;
import javax.xml.parsers.DocumentBuilderFactory;
import org.w3c.dom.NodeList;

/**
 * Verifies with the JDK's XML signature API. The arguments are the key in hex, and then folders. Each has the file
 * "signatures", and each body under its Content-ID. A line of output says which signatures of one folder are valid.
 */
public final class Verify {
    private Verify() {}

    private static OctetStreamData body(Path folder, String uri) throws URIReferenceException {
        try {
            return new OctetStreamData(
                    new ByteArrayInputStream(Files.readAllBytes(folder.resolve(uri.substring("cid:".length())))));
        } catch (java.io.IOException error) {
            throw new URIReferenceException(error);
        }
    }

    public static void main(String[] arguments) throws Exception {
        SecretKeySpec key = new SecretKeySpec(HexFormat.of().parseHex(arguments[0]), "HmacSHA256");
        for (int i = 1; i < arguments.length; i++) {
            Path folder = Path.of(arguments[i]);
            NodeList signatures = DocumentBuilderFactory.newDefaultNSInstance()
                    .newDocumentBuilder()
                    .parse(folder.resolve("signatures").toFile())
                    .getElementsByTagNameNS(XMLSignature.XMLNS, "Signature");
            for (int j = 0; j < signatures.getLength(); j++) {
                DOMValidateContext context = new DOMValidateContext(key, signatures.item(j));
                context.setURIDereferencer((uri, within) -> body(folder, uri.getURI()));
                XMLSignature signature = XMLSignatureFactory.getInstance("DOM").unmarshalXMLSignature(context);
                System.out.print(signature.validate(context) ? "+" : "-");
            }
            System.out.println();
        }
    }
}
